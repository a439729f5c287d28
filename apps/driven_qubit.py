from sbqs_lab.dashboards import model_page
from sbqs_lab.models import DrivenQubit

model_page(DrivenQubit).servable()
