"""Proposing claims from the search samples, and wording them as conditions. Whatever is proposed is then checked."""
