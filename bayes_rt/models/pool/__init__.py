"""Regions together: `latent` for each, about a trend and shocks to the reports that all share.

    ln R_kw = s_w + d_kw + effects          the shared trend, and the region's deviation
    Z_kw has the further factor exp(c_w)    the shock

No region has a loading of its own on s. With loadings, real regions' differences were explained by
a wild s, which a wild c then cancelled.

`shared` has s and c, `assembly` joins them to the regions, and `preparation` builds a pool from the
counts. `MODEL` serves one region's draws afterwards, which hold the shared ones too.
"""

from dataclasses import replace

from bayes_rt.models import latent
from bayes_rt.models.pool.assembly import (
    PooledInputs,
    laws_of,
    region_graph,
    verdicts,
)
from bayes_rt.models.pool.forecast import project
from bayes_rt.models.pool.shared import PATHS, VARIABLES

MODEL = replace(
    latent.MODEL,
    manner=f"{latent.MODEL.manner}, and lets the regions share a trend",
    variables=tuple(dict.fromkeys((*latent.MODEL.variables, *VARIABLES))),
    graph=region_graph,
    project=project,
    verdicts=verdicts,
    laws=laws_of,
    prior_draws=None,
    kernel=None,
    inputs_type=PooledInputs,
    dims=(*latent.MODEL.dims, *((name, "shared_time") for name in PATHS)),
)
