"""A module for each way of deciding a contest. `outcomes` picks among them."""
