"""What the notebooks share. Not part of the public interface."""
