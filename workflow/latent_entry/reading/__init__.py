"""Tables from users and agencies, in whatever format they were saved."""
