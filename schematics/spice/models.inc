* Simple models, written from ratings and not by the makers. Ports are the connected pins, in order.
* docs/line-hat.md lists which figures are unverified.

.model signal d is=2.5n n=1.75 rs=0.6 cjo=2p
.model rectifier d is=5n n=1.8 rs=0.1 cjo=13p bv=600
.model infrared d is=1e-13 n=1.85 rs=3 cjo=30p
.model zener3v9 d is=1p bv=3.9 ibv=5m rs=10 cjo=300p
.model zener18 d is=1p bv=18 ibv=1m rs=20 cjo=60p
.model zener82 d is=1p bv=82 ibv=1m rs=2 cjo=300p
.model small npn is=20f bf=200 vaf=100
.model driver npn is=20f bf=50 vaf=200 cjc=7p
.model power npn is=1p bf=30 vaf=200 cjc=50p

.subckt 1n4148w k a
D1 a k signal
.ends
.subckt bzt52c3v9 k a
D1 a k zener3v9
.ends
.subckt bzt52c18 k a
D1 a k zener18
.ends
.subckt p6smb82a k a
D1 a k zener82
.ends
.subckt mb6s ac1 ac2 plus minus
D1 ac1 plus rectifier
D2 ac2 plus rectifier
D3 minus ac1 rectifier
D4 minus ac2 rectifier
.ends
.subckt bc847 b e c
Q1 c b e small
.ends
.subckt mmbta44 b e c
Q1 c b e driver
.ends
.subckt mjd50 b c e
Q1 c b e power
.ends
.subckt 1_25a a b
R1 a b 0.15
.ends
.subckt 1_1a a b
R1 a b 0.2
.ends

* The surge thyristor, off: 5 uA at 275 V. Surges are not simulated.
.subckt p3100sb a b
R1 a b 55meg
C1 a b 50p
.ends

* Each deck sets the transfer ratio as the voltage of `ctr`. It falls away below 1 mA.
.global ctr
.subckt ltv_814 a k e c
Vled a led 0
D1 led k infrared
D2 k led infrared
Bout c e i = v(ctr) * abs(i(Vled)) * sqrt(min(abs(i(Vled)) / 1m, 1) + 1u) * tanh(v(c, e) / 0.15)
Cout c e 1n
.ends

* 35 ohm from 2 mA of LED current, else 1 uA at 350 V. Its current limit is left out.
.subckt lca110l a k load1 load2
Vled a led 0
D1 led k infrared
Bswitch load1 load2 i = v(load1, load2) * (i(Vled) > 2m ? 1 / 35 : 1 / 350meg)
Coff load1 load2 25p
.ends

* Linear: the core does not saturate.
.subckt sm_lp_5001 p1 p2 s2 s1
Rprimary p1 a 115
Lleak a b 7m
Lcore b p2 3.8
Rcore b p2 10k
Eideal c s2 b p2 1
Fideal b p2 Vsecondary 1
Vsecondary c d 0
Rsecondary d s1 115
.ends

.subckt g6s_2 plus nc1 com1 no1 no2 com2 nc2 minus
Rcoil plus minus 178
Bnc1 com1 nc1 i = v(com1, nc1) * (v(plus, minus) > 3.75 ? 1n : 10)
Bno1 com1 no1 i = v(com1, no1) * (v(plus, minus) > 3.75 ? 10 : 1n)
Bnc2 com2 nc2 i = v(com2, nc2) * (v(plus, minus) > 3.75 ? 1n : 10)
Bno2 com2 no2 i = v(com2, no2) * (v(plus, minus) > 3.75 ? 10 : 1n)
.ends

* Audio only: 600 ohm, 0 dB each way, balanced for 600 ohm. The bias keeps D401 off.
.subckt ag1171 ring tip fr rm shk vin vout vss vdd
Rin vin vss 60k
Bring r vss v = 20 - v(vin)
Btip t vss v = 20 + v(vin)
Rring r ring 300
Rtip t tip 300
Bout vout vss v = 2 + v(tip, ring) - v(vin)
Rshk shk vss 10k
.ends

* The analogue pins only. TXA follows the node `tx`, which each deck drives.
.global tx
.subckt cmx865a vdec clock irqn vssd vssa rxan rxafb vbias txan txa vdd csn cdata sclk rdata
Vbias vbias vssa 1.65
Erx rxafb vbias vbias rxan 10k
Etxa txa vbias tx 0 1
Etxan txan vbias tx 0 -1
Rvdec vdec vssd 1meg
.ends

.subckt 74lvc1g66 a b vss on vdd
Bswitch a b i = v(a, b) * (v(on) > 1.65 ? 1 / 15 : 1n)
Coff a b 0.5p
.ends

.subckt 74lvc08a a1 b1 y1 a2 b2 y2 vss y3 a3 b3 y4 a4 b4 vdd
B1 y1 vss v = min(v(a1), v(b1)) > 1.65 ? v(vdd) : 0
B2 y2 vss v = min(v(a2), v(b2)) > 1.65 ? v(vdd) : 0
B3 y3 vss v = min(v(a3), v(b3)) > 1.65 ? v(vdd) : 0
B4 y4 vss v = min(v(a4), v(b4)) > 1.65 ? v(vdd) : 0
.ends

* First half only. When (not A) and B and Clr comes true, the capacitor is emptied and Q is set;
* Q falls when it has charged for R times C. Q starts low, as the datasheet promises.
.subckt 74ahc123a a b clr vss a2 b2 clr2 q cext rcext vdd
Vcext cext vss 0
Bgate gate vss v = v(a) < 1.65 && v(b) > 1.65 && v(clr) > 1.65 ? 1 : 0
Cedge gate edge 1u
Redge edge vss 2k
Bempty rcext vss i = v(rcext) * max(v(edge) - 0.1, 0) / 50
Bstate vss state i = max(v(edge) - 0.1, 0) * (1 - v(state))
+ - (v(rcext) > 0.632 * v(vdd) || v(clr) < 1.65 ? v(state) / 100 : 0)
Cstate state vss 10u
Bq q vss v = v(state) > 0.5 ? v(vdd) : 0
.ends
