occurrence: gaussian
magnitude: clayton
