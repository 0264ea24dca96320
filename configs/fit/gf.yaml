occurrence: gaussian
magnitude: frank
