from sbqs_lab.dashboards import model_page
from sbqs_lab.models import ParametricAmplifier

model_page(ParametricAmplifier).servable()
