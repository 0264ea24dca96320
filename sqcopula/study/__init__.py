"""Monte Carlo studies of the estimators: settings, designs, the runner and its results."""

import lazy_loader

# __init__.pyi lists the public names, and each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
