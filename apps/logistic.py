from sbqs_lab.dashboards import model_page
from sbqs_lab.models import Logistic

model_page(Logistic).servable()
