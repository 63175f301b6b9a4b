"""Light curves and velocities: from files or simulated."""
