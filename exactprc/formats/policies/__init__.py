"""Files that give a policy: our table, Storm's schedulers and PRISM's strategies."""
