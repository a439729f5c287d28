from sbqs_lab.dashboards import model_page
from sbqs_lab.models import DensityMatrixExponentiation

model_page(DensityMatrixExponentiation).servable()
