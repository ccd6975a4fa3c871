"""An epidemic's reproduction number from reported case counts, with calibrated intervals.

``__init__.pyi`` lists the public interface. Its names load on first use, so that importing the
package does not import PyMC.
"""

import lazy_loader

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
