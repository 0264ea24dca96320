occurrence: frank
magnitude: clayton
