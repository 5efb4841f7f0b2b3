"""Whether groups differ, and by how much: from the posterior alone, for any subject."""
