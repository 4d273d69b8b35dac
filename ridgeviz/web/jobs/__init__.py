"""What runs under the page: the result store, and the managers that run background callbacks."""
