"""The steps that extend the paper's copula model, with one module for each step."""
