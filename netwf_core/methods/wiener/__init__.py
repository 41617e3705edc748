"""The paper's filter: node similarities, the linear system, and its solvers."""
