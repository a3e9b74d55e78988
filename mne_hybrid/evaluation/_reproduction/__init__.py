"""Running a paper's experiment."""
