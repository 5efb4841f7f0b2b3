"""A model as a PyMC user would have written it, and the fit of one that a user has extended.

`graph` declares the priors, and `build` adds the observed variables and the reported quantities.
`numpy_ops` stands in for whatever a model computes only with NumPy. `extended` fits the result.

Nothing else imports these until they are needed, since importing PyMC is slow.
"""

from ..engine.compat import import_quietly

import_quietly("pymc")  # first, so that these modules can import it in the usual way
