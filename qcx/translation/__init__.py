"""Translating the gates of OpenQASM and the frameworks into qcx's own, with a check of each."""
