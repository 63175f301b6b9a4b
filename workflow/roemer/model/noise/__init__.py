"""What each mode's delay does by itself: white noise, phase noise and modulation."""
