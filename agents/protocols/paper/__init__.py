"""The protocol of Gupta and Raina. Its Algorithms 1 and 2 serve all protocols, and are among the steps."""
