"""Tables, figures and in-text numbers. Nothing here estimates."""
