"""What turns an industry's files into the frame, the formulas and the words of a study."""
