"""The compiled kernels. Their sources and stubs are in ext/."""
