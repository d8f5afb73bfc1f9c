"""What models share that give each job one start: a notation, and the frame of a proof."""
