"""From clocks to delays: phases in segments and in fine bins, cycle counts and aliases."""
