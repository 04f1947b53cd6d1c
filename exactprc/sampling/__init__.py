"""Laws, their quantiles, and the seeded draws of a study."""
