"""Steve Lawford's panel of non-stop routes, 1999 to 2013, which anyone can download."""
