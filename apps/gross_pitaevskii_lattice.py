from sbqs_lab.dashboards import model_page
from sbqs_lab.models import GrossPitaevskiiLattice

model_page(GrossPitaevskiiLattice).servable()
