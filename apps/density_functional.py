from sbqs_lab.dashboards import model_page
from sbqs_lab.models import DensityFunctional

model_page(DensityFunctional).servable()
