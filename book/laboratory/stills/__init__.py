"""What Python makes for the benches beforehand: their series, and a still picture of each."""
