"""From times of maximum or minimum to delays: the count of cycles, and each row's weight."""
