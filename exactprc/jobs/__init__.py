"""The steps of each job in order, for the API and the command line alike."""
