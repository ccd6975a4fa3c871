"""What every layer may use: names for arrays, the level of an interval, a process's settings."""
