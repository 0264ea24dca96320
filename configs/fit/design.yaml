# The design's own families.
occurrence: null
magnitude: null
