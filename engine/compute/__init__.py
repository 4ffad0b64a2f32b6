"""What kernels are built from: compilation, vectors, random numbers and threads. Knows no ecology."""
