* The analogue sheets, part for part and net for net. A test holds this file against ../netlist.xml.
.include models.inc
Vsupply p3v3 0 3.3
Vsupply5 p5v 0 5

* jacks
C201 tip c201_2 470n
C202 tip bypass_tip 22u
XD201 tip ring p3100sb
XD202 d202_k d202_a bzt52c18
XD203 d203_k d202_a bzt52c18
XD204 p5v d204_a 1n4148w
XF201 f201_1 tip 1_25a
XK201 p5v bypass_tip phone_tip slic_tip slic_ring phone_ring ring d204_a g6s_2
XQ201 q201_b gnd d204_a bc847
R201 c201_2 d202_k 10k
R202 p3v3 ringing_n 100k
R203 tip bypass_tip 100
R204 tip r204_2 100
R205 p3v3 loop_n 100k
R206 relay_on q201_b 2.2k
R207 q201_b gnd 47k
XU201 d203_k ring gnd ringing_n ltv_814
XU202 r204_2 bypass_tip gnd loop_n ltv_814

* daa
C301 q301_b dc_minus 2.2u
C302 seized t301_p1 2.2u
C303 hybrid txa 33n
C304 tip c304_2 47n
XD301 ring seized dc_plus dc_minus mb6s
XD302 hybrid d302_a bzt52c3v9
XD303 txa d302_a bzt52c3v9
XD304 d304_k gnd 1n4148w
XD305 gnd d304_k 1n4148w
XQ301 q301_b q301_e dc_plus mmbta44
XQ302 q301_e dc_plus q302_e mjd50
R301 dc_plus q301_b 33k
R302 q301_b dc_minus 33k
R303 q302_e dc_minus 68
R304 u301_a hook_on 330
R305 hybrid txan 430
R306 hybrid daa_rx 91k
R307 daa_rx txa 300k
R308 c304_2 r308_2 10k
R309 ring t302_p2 10k
R310 d304_k gnd 4.7k
R311 u302_a monitor_on 330
R312 d304_k mon_rx 18k
XT301 t301_p1 ring txa hybrid sm_lp_5001
XT302 t302_p1 t302_p2 gnd d304_k sm_lp_5001
XU301 u301_a gnd seized tip lca110l
XU302 u302_a gnd t302_p1 r308_2 lca110l

* slic
C401 slic_5v gnd 1000u
C402 slic_5v gnd 100n
C403 u401_vin txa 100n
XD401 slic_ring slic_tip d401_p gnd mb6s
XD402 d401_p gnd p6smb82a
XF401 p5v slic_5v 1_1a
XQ401 q401_b gnd off_hook_n bc847
R401 slic_tip slic_ring 20k
R402 p3v3 u401_f_r 10k
R403 ring_mode_on gnd 10k
R404 u401_shk q401_b 47k
R405 p3v3 off_hook_n 10k
R406 u401_vout slic_rx 150k
R407 u401_f_r reverse_n 1k
XU401 slic_ring slic_tip u401_f_r ring_mode_on u401_shk u401_vin u401_vout gnd slic_5v ag1171

* codec
C501 daa_rx c501_2 100n
C502 slic_rx c502_2 100n
C503 mon_rx rxan 100n
C504 rxafb rxan 100p
C505 u501_vbias gnd 100n
C506 p3v3 gnd 100n
C507 p3v3 gnd 4.7u
C508 u501_vdec gnd 10u
C509 u501_vdec gnd 100n
C510 p3v3 gnd 100n
C511 p3v3 gnd 100n
C512 p3v3 gnd 100n
R501 rxafb rxan 100k
R502 u501_irqn p3v3 10k
XU501 u501_vdec u501_xtal_clock u501_irqn gnd gnd rxan rxafb u501_vbias txan txa p3v3 csn mosi sclk miso cmx865a
XU502 c501_2 rxan gnd hook_on p3v3 74lvc1g66
XU503 c502_2 rxan gnd relay_on p3v3 74lvc1g66
