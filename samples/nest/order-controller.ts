import { Body, Controller, Get, Inject, ParseIntPipe, Post } from '@nestjs/common';
import { OrderService } from './services.js';

@Controller('orders')
export class OrderController {
  constructor(@Inject(OrderService) private readonly orders: OrderService) {}

  @Post()
  async place(@Body('customer') customer: string, @Body('price', ParseIntPipe) price: number): Promise<{ id: number }> {
    return { id: await this.orders.place(customer, price) };
  }

  @Get()
  list(): Promise<unknown[]> {
    return this.orders.list();
  }
}
