"""What a scenario file may say: frozen, validated settings, and how they are loaded."""
