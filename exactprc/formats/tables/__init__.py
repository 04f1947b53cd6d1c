"""Tables as spreadsheets and scripts save them."""
