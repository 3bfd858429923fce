"""The transfer layer: 3GPP TS 23.040 (GSM 03.40) and the alphabets of TS 23.038."""
