"""The soft modem: FSK and DTMF on 8 kHz samples."""
