"""From a study and its files to requests, travel times and profiles."""
