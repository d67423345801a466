"""The ticket surveys, DB1B and DB1C, behind one protocol, and the cleaning rules that they share."""
