from sbqs_lab.dashboards import model_page
from sbqs_lab.models import VarianceMinimisation

model_page(VarianceMinimisation).servable()
