"""Standard errors of the indices, tests of their pattern, and tests of the irregular part."""
