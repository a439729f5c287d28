from sbqs_lab.dashboards import model_page
from sbqs_lab.models import QubitSweep

model_page(QubitSweep).servable()
