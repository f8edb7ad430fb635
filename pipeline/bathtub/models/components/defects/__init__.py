"""Defects that visits can find before they fail: Christer's delay time."""
