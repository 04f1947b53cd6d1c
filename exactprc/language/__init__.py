"""Expressions, guarded commands and their exploration, which all formats and conditions share.

The concrete syntax is PRISM's. Models and expressions have one grammar, as its tables are costly to build.
"""
