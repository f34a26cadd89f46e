"""The six methods, a file each. `base` has what they share: the input, its checks and `fit`."""
