occurrence: clayton
magnitude: frank
