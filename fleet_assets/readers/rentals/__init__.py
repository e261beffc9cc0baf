"""Vehicle logs, demand files and use cases, in the layouts and units of REVOL-E-TION."""
