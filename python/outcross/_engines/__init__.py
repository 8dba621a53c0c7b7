"""The engines that move a population on, behind one protocol."""
