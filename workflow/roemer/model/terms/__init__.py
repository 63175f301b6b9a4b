"""The kinds of evidence beside the delays. Each is one term of the likelihood."""
