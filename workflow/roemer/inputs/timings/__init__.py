"""Tables of times of maximum, of times of minimum and of delays."""
