* The dead-man sheet, part for part and net for net. A test holds this file against ../netlist.xml.
.include models.inc
Vsupply p3v3 0 3.3

* dead_man
C601 u601a_rcext u601a_cext 1u
C602 u601a_clr gnd 100n
C603 p3v3 gnd 100n
C604 p3v3 gnd 100n
R601 heartbeat gnd 10k
R602 p3v3 u601a_rcext 470k
R603 p3v3 u601a_clr 100k
R604 hook gnd 10k
R605 monitor gnd 10k
R606 relay gnd 10k
R607 ring_mode gnd 10k
XU601 gnd heartbeat u601a_clr gnd gnd gnd gnd alive u601a_cext u601a_rcext p3v3 74ahc123a
XU602 alive hook hook_on alive monitor monitor_on gnd relay_on alive relay ring_mode_on alive ring_mode p3v3 74lvc08a
