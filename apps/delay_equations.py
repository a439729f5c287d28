from sbqs_lab.dashboards import model_page
from sbqs_lab.models import DelayEquations

model_page(DelayEquations).servable()
