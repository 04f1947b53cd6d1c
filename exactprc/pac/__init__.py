"""The paper's Algorithm 1, counts over samples, and their confidence bounds."""
