"""What the user gives: tables, and from them target lists, light curves and velocities."""
