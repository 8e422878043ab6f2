"""What a batch is worth: edges oriented, and information with infinite or finite samples."""
