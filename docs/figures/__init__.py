"""Every measured table and picture of the manual. `make figures` remakes them."""
