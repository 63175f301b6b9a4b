"""What is known of the files of each mission, pipeline and survey."""
