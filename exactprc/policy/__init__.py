"""Controllers: choosing or reading a policy, and the model that is left once it is fixed."""
