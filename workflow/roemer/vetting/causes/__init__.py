"""Causes other than an orbit that can move the delays of all modes alike."""
