* What surrounds the board in the analogue decks. It starts at rest, with no phone plugged in.
.include analogue.inc
.options rshunt=1e12

* The exchange: battery and ringing or audio, behind a feed resistance.
Vbattery battery ring 50
Vline source battery dc 0 ac 0 sin(0 0 25)
Rfeed source f201_1 600
Rearth ring 0 1m

* A phone: its loop, a voice behind it, and a ringer that is a heavy load.
Rphone phone_tip voice 1e12
Vvoice voice phone_ring dc 0 ac 0
Rringer phone_tip ringer 1e12
Cringer ringer phone_ring 1.8u

* The Pi: the dead-man's outputs, the GPIOs' own pull-ups and the transmitter.
Vhook hook_on 0 0
Vmonitor monitor_on 0 0
Vrelay relay_on 0 0
Rpull_ring p3v3 ringing_n 50k
Rpull_loop p3v3 loop_n 50k
Vtx tx 0 dc 0 ac 0

* The optocouplers' guaranteed minimum; a deck raises it to 3 where more light is the worse case.
Vctr ctr 0 0.2
