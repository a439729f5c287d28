from sbqs_lab.dashboards import model_page
from sbqs_lab.models import BistableSpin

model_page(BistableSpin).servable()
