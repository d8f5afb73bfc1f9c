"""What models share that give each job one start: a space, a notation, and the frame of a proof."""
