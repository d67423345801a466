"""The airline application: agency files, markets and the paper's specification."""
